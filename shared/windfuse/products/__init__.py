"""What people take away: tables, reports and exports."""
